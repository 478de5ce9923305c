"""What results share to show themselves: tables and axes."""
