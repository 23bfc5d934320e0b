"""What the PDF report says, as plain data. `printing` lays it out."""
