"""Market processes as transition tables. A step decides; its caller stores."""
