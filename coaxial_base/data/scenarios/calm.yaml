version: 1
name: Calm air
