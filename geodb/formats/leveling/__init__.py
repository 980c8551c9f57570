"""What a level or its field book records: lines of set-ups, which are reduced to runs between marks."""
