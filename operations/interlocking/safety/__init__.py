"""What must never happen. These look at the ground: where trains are, how points lie, what signals show, which keys
are out. They follow the tracks for themselves, and use neither the derived routes nor the interlocking's conditions."""
