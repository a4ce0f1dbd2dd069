"""Missions as PX4 takes them: their items, their files, and talking MAVLink."""
