"""The test bench, which runs any code under any fault."""
