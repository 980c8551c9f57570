"""What reports, datasheets and exports show."""
