"""An invented operator and its partners, playing one turn of the monthly cycle."""

from adapter.demo.story import Story, build_home

__all__ = ["Story", "build_home"]
