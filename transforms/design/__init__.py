"""The design of one pile. `engine.py` joins what the soil and the rock each carry."""
