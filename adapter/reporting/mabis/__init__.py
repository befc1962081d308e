"""MaBiS: sum series for the BIKO and the suppliers, their clearing lists, and normalised profiles."""
