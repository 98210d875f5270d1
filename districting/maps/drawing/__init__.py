"""What maps are drawn with: colours, density dots, graph layouts and packed coordinates."""
