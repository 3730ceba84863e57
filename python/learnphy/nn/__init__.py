"""Networks as plain torch modules, which know nothing of codes or links."""
