"""Setting Datumline up from a checkout, and building its installers."""
