"""What earlier releases offered to programs, kept working. The program uses none of it."""
