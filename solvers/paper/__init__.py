"""The paper's own routes, in cvxpy. Importing a module of this package imports cvxpy, which is slow."""
