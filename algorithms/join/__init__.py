"""The join stage: from a method's strokes to sorties that meet the wanted coverage."""
