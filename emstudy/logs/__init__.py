"""Runs made by other tools: tables, COCO's logs and IOHprofiler's."""

from emstudy.logs.logged import Logged
from emstudy.logs.sources import Source, read

__all__ = ["Logged", "Source", "read"]
