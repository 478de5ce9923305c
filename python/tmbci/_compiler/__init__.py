"""From a template's source to a cached shared library, and from its failures back to its lines."""
