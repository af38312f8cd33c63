"""From files and downloads to one aligned, validated panel."""
