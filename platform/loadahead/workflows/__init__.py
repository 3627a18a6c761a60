"""The only code that joins the database and the models."""
