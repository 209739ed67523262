"""Andreev and Takhtenkova: a second-order equation, and a satellite on an elliptic orbit."""
