"""The compiled part of gpusieve, one module for each instruction set. Not a public interface."""
