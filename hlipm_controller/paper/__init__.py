"""The paper's figures and checks."""
