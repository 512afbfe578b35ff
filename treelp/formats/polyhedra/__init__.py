"""The files of cdd, lrs, PORTA and VIPR."""
