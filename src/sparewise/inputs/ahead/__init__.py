"""Reads what is known ahead: `bom` with its kits, the installed base, and planned demand."""
