"""What is computed: results, remarks, curves, patterns, maps and studies."""
