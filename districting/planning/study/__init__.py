"""An area with its workload."""
