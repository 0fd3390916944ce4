"""What a plant says about money and ageing, beyond each block's own costs."""
