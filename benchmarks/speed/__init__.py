"""tmbci against R's TMB: time and memory, each in a fresh process."""
