"""Findings for people and programs: the terminal, JSON, HTML, Markdown and JUnit."""
