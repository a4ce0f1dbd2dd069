"""Readers that turn one file of any format into features in longitude and latitude."""
