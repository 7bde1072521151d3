"""The maths: arrays in, arrays out. Private to the module; blocks, link and lab all call it."""
