/* Samples travel in tiles: a CPU's vector lanes, and the unit in which ranks share work. */
#ifndef FG_SUPPORT_LANES_H
#define FG_SUPPORT_LANES_H

enum { FG_LANES = 16 };

#endif
