"""The paper's two structured forests: Γ, which is Structured Edges, and the one that it guides."""
