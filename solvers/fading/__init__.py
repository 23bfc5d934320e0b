"""The quantiles of what an eavesdropper hears over Rayleigh links of which only the rms gains are known."""
