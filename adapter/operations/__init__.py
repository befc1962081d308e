"""Keeping a home running: collecting from the transports, vital signs, doctor, backup, archive, retention."""
