"""The scenes of the problems, by family. Each entry names its own."""
