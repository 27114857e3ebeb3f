"""Doksum (1991) is theory alone: it prints no data, estimate or table to set beside ours."""

from tslab.studies._published import Published

PUBLISHED: list[Published] = []
