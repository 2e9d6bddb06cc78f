"""What a program calls. The public names are all reached as ``emstudy.NAME``."""
