"""What is joined to the coils and the ports."""
