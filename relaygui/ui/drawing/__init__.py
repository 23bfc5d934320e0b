"""What the plots and tables share."""
