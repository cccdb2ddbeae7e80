"""How bytes reach an instrument: TCP, serial, VISA, Prologix, memory and recordings."""
