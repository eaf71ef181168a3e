"""What people read: the HTML report, PDF certificates and `soillab show`. All of it comes from the database."""
