"""What drives the fields, in the terms that the formulations need."""
