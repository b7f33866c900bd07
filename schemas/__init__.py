"""The schemas of models and results."""

from pathlib import Path

FOLDER = Path(__file__).parent
