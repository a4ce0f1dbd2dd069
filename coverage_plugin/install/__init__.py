"""Installing the engine into a private folder."""
