"""Fitting Markov-switching models."""
