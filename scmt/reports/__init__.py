"""What people read and print: the check's report and a run's plot. Each says which track and which direction."""
