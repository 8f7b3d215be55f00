\ A manufacturer must place each of 40 orders at one of its 5 plants, A to E.
\ A plant that is quick at an order tends to be dear, and each has only so many
\ hours this month. Which plant should make which order, at the least cost?
\
\ order07_B is 1 if plant B makes order 7, and 0 if not. The least cost is 1807.

Minimize
 cost:
   + 44 order01_A + 65 order01_B + 46 order01_C + 38 order01_D + 66 order01_E
   + 44 order02_A + 30 order02_B + 30 order02_C + 54 order02_D + 37 order02_E
   + 25 order03_A + 66 order03_B + 23 order03_C + 26 order03_D + 61 order03_E
   + 17 order04_A + 59 order04_B + 24 order04_C + 76 order04_D + 56 order04_E
   + 74 order05_A + 46 order05_B + 60 order05_C + 18 order05_D + 36 order05_E
   + 68 order06_A + 47 order06_B + 34 order06_C + 37 order06_D + 24 order06_E
   + 23 order07_A + 65 order07_B + 23 order07_C + 61 order07_D + 21 order07_E
   + 20 order08_A + 15 order08_B + 51 order08_C + 34 order08_D + 64 order08_E
   + 52 order09_A + 26 order09_B + 57 order09_C + 49 order09_D + 21 order09_E
   + 57 order10_A + 17 order10_B + 24 order10_C + 25 order10_D + 19 order10_E
   + 20 order11_A + 66 order11_B + 36 order11_C + 16 order11_D + 57 order11_E
   + 45 order12_A + 29 order12_B + 46 order12_C + 53 order12_D + 64 order12_E
   + 61 order13_A + 49 order13_B + 39 order13_C + 40 order13_D + 27 order13_E
   + 26 order14_A + 36 order14_B + 39 order14_C + 58 order14_D + 31 order14_E
   + 61 order15_A + 14 order15_B + 22 order15_C + 35 order15_D + 44 order15_E
   + 44 order16_A + 51 order16_B + 32 order16_C + 41 order16_D + 58 order16_E
   + 38 order17_A + 30 order17_B + 72 order17_C + 30 order17_D + 59 order17_E
   + 46 order18_A + 59 order18_B + 62 order18_C + 22 order18_D + 55 order18_E
   + 61 order19_A + 49 order19_B + 46 order19_C + 11 order19_D + 25 order19_E
   + 66 order20_A + 15 order20_B + 20 order20_C + 23 order20_D + 54 order20_E
   + 18 order21_A + 50 order21_B + 62 order21_C + 23 order21_D + 66 order21_E
   + 26 order22_A + 40 order22_B + 39 order22_C + 65 order22_D + 36 order22_E
   + 22 order23_A + 59 order23_B + 29 order23_C + 72 order23_D + 33 order23_E
   + 35 order24_A + 65 order24_B + 26 order24_C + 42 order24_D + 63 order24_E
   + 31 order25_A + 42 order25_B + 25 order25_C + 57 order25_D + 39 order25_E
   + 49 order26_A + 42 order26_B + 57 order26_C + 23 order26_D + 47 order26_E
   + 51 order27_A + 50 order27_B + 42 order27_C + 29 order27_D + 49 order27_E
   + 30 order28_A + 32 order28_B + 31 order28_C + 45 order28_D + 73 order28_E
   + 60 order29_A + 47 order29_B + 55 order29_C + 37 order29_D + 35 order29_E
   + 57 order30_A + 41 order30_B + 55 order30_C + 36 order30_D + 50 order30_E
   + 68 order31_A + 31 order31_B + 50 order31_C + 25 order31_D + 35 order31_E
   + 41 order32_A + 23 order32_B + 69 order32_C + 69 order32_D + 46 order32_E
   + 12 order33_A + 50 order33_B + 61 order33_C + 38 order33_D + 36 order33_E
   + 61 order34_A + 69 order34_B + 19 order34_C + 27 order34_D + 63 order34_E
   + 43 order35_A + 29 order35_B + 39 order35_C + 42 order35_D + 56 order35_E
   + 47 order36_A + 46 order36_B + 22 order36_C + 20 order36_D + 36 order36_E
   + 21 order37_A + 29 order37_B + 30 order37_C + 19 order37_D + 32 order37_E
   + 61 order38_A + 47 order38_B + 19 order38_C + 31 order38_D + 45 order38_E
   + 44 order39_A + 48 order39_B + 48 order39_C + 49 order39_D + 67 order39_E
   + 55 order40_A + 67 order40_B + 49 order40_C + 19 order40_D + 27 order40_E

Subject To
 \ Each order goes to exactly one plant.
 place01: order01_A + order01_B + order01_C + order01_D + order01_E = 1
 place02: order02_A + order02_B + order02_C + order02_D + order02_E = 1
 place03: order03_A + order03_B + order03_C + order03_D + order03_E = 1
 place04: order04_A + order04_B + order04_C + order04_D + order04_E = 1
 place05: order05_A + order05_B + order05_C + order05_D + order05_E = 1
 place06: order06_A + order06_B + order06_C + order06_D + order06_E = 1
 place07: order07_A + order07_B + order07_C + order07_D + order07_E = 1
 place08: order08_A + order08_B + order08_C + order08_D + order08_E = 1
 place09: order09_A + order09_B + order09_C + order09_D + order09_E = 1
 place10: order10_A + order10_B + order10_C + order10_D + order10_E = 1
 place11: order11_A + order11_B + order11_C + order11_D + order11_E = 1
 place12: order12_A + order12_B + order12_C + order12_D + order12_E = 1
 place13: order13_A + order13_B + order13_C + order13_D + order13_E = 1
 place14: order14_A + order14_B + order14_C + order14_D + order14_E = 1
 place15: order15_A + order15_B + order15_C + order15_D + order15_E = 1
 place16: order16_A + order16_B + order16_C + order16_D + order16_E = 1
 place17: order17_A + order17_B + order17_C + order17_D + order17_E = 1
 place18: order18_A + order18_B + order18_C + order18_D + order18_E = 1
 place19: order19_A + order19_B + order19_C + order19_D + order19_E = 1
 place20: order20_A + order20_B + order20_C + order20_D + order20_E = 1
 place21: order21_A + order21_B + order21_C + order21_D + order21_E = 1
 place22: order22_A + order22_B + order22_C + order22_D + order22_E = 1
 place23: order23_A + order23_B + order23_C + order23_D + order23_E = 1
 place24: order24_A + order24_B + order24_C + order24_D + order24_E = 1
 place25: order25_A + order25_B + order25_C + order25_D + order25_E = 1
 place26: order26_A + order26_B + order26_C + order26_D + order26_E = 1
 place27: order27_A + order27_B + order27_C + order27_D + order27_E = 1
 place28: order28_A + order28_B + order28_C + order28_D + order28_E = 1
 place29: order29_A + order29_B + order29_C + order29_D + order29_E = 1
 place30: order30_A + order30_B + order30_C + order30_D + order30_E = 1
 place31: order31_A + order31_B + order31_C + order31_D + order31_E = 1
 place32: order32_A + order32_B + order32_C + order32_D + order32_E = 1
 place33: order33_A + order33_B + order33_C + order33_D + order33_E = 1
 place34: order34_A + order34_B + order34_C + order34_D + order34_E = 1
 place35: order35_A + order35_B + order35_C + order35_D + order35_E = 1
 place36: order36_A + order36_B + order36_C + order36_D + order36_E = 1
 place37: order37_A + order37_B + order37_C + order37_D + order37_E = 1
 place38: order38_A + order38_B + order38_C + order38_D + order38_E = 1
 place39: order39_A + order39_B + order39_C + order39_D + order39_E = 1
 place40: order40_A + order40_B + order40_C + order40_D + order40_E = 1

 \ The hours that its orders take must fit into each plant's month.
 hours_A:
   + 31 order01_A + 33 order02_A + 46 order03_A + 57 order04_A +  6 order05_A
   + 12 order06_A + 50 order07_A + 57 order08_A + 18 order09_A + 22 order10_A
   + 52 order11_A + 28 order12_A + 20 order13_A + 50 order14_A + 19 order15_A
   + 27 order16_A + 40 order17_A + 35 order18_A +  9 order19_A +  6 order20_A
   + 52 order21_A + 46 order22_A + 51 order23_A + 34 order24_A + 49 order25_A
   + 23 order26_A + 29 order27_A + 48 order28_A + 11 order29_A + 21 order30_A
   + 11 order31_A + 29 order32_A + 58 order33_A + 12 order34_A + 26 order35_A
   + 27 order36_A + 54 order37_A + 16 order38_A + 32 order39_A + 19 order40_A
   <= 202
 hours_B:
   +  6 order01_B + 46 order02_B +  8 order03_B + 20 order04_B + 32 order05_B
   + 31 order06_B + 11 order07_B + 58 order08_B + 46 order09_B + 57 order10_B
   + 10 order11_B + 44 order12_B + 21 order13_B + 34 order14_B + 55 order15_B
   + 20 order16_B + 44 order17_B + 13 order18_B + 22 order19_B + 58 order20_B
   + 28 order21_B + 33 order22_B + 21 order23_B + 11 order24_B + 28 order25_B
   + 39 order26_B + 30 order27_B + 47 order28_B + 24 order29_B + 38 order30_B
   + 47 order31_B + 55 order32_B + 28 order33_B +  7 order34_B + 44 order35_B
   + 34 order36_B + 52 order37_B + 30 order38_B + 25 order39_B +  8 order40_B
   <= 202
 hours_C:
   + 30 order01_C + 40 order02_C + 47 order03_C + 51 order04_C + 16 order05_C
   + 37 order06_C + 49 order07_C + 19 order08_C + 23 order09_C + 51 order10_C
   + 36 order11_C + 33 order12_C + 42 order13_C + 33 order14_C + 58 order15_C
   + 46 order16_C +  7 order17_C + 13 order18_C + 34 order19_C + 50 order20_C
   +  8 order21_C + 42 order22_C + 46 order23_C + 48 order24_C + 53 order25_C
   + 15 order26_C + 35 order27_C + 49 order28_C + 24 order29_C + 15 order30_C
   + 31 order31_C +  9 order32_C + 17 order33_C + 52 order34_C + 41 order35_C
   + 52 order36_C + 51 order37_C + 53 order38_C + 22 order39_C + 30 order40_C
   <= 225
 hours_D:
   + 38 order01_D + 20 order02_D + 55 order03_D +  5 order04_D + 51 order05_D
   + 40 order06_D + 18 order07_D + 44 order08_D + 27 order09_D + 50 order10_D
   + 59 order11_D + 20 order12_D + 30 order13_D + 16 order14_D + 43 order15_D
   + 40 order16_D + 51 order17_D + 49 order18_D + 58 order19_D + 58 order20_D
   + 54 order21_D + 13 order22_D +  7 order23_D + 31 order24_D + 23 order25_D
   + 54 order26_D + 48 order27_D + 28 order28_D + 36 order29_D + 37 order30_D
   + 53 order31_D +  6 order32_D + 31 order33_D + 42 order34_D + 29 order35_D
   + 55 order36_D + 57 order37_D + 50 order38_D + 30 order39_D + 53 order40_D
   <= 241
 hours_E:
   +  9 order01_E + 41 order02_E + 19 order03_E + 18 order04_E + 42 order05_E
   + 47 order06_E + 53 order07_E + 16 order08_E + 52 order09_E + 50 order10_E
   + 22 order11_E +  8 order12_E + 47 order13_E + 50 order14_E + 30 order15_E
   + 14 order16_E + 13 order17_E + 25 order18_E + 46 order19_E + 22 order20_E
   +  6 order21_E + 43 order22_E + 45 order23_E + 14 order24_E + 35 order25_E
   + 26 order26_E + 32 order27_E +  5 order28_E + 39 order29_E + 19 order30_E
   + 35 order31_E + 28 order32_E + 38 order33_E + 10 order34_E + 25 order35_E
   + 39 order36_E + 47 order37_E + 25 order38_E +  6 order39_E + 44 order40_E
   <= 189

Binaries
   order01_A order01_B order01_C order01_D order01_E order02_A order02_B order02_C order02_D order02_E
   order03_A order03_B order03_C order03_D order03_E order04_A order04_B order04_C order04_D order04_E
   order05_A order05_B order05_C order05_D order05_E order06_A order06_B order06_C order06_D order06_E
   order07_A order07_B order07_C order07_D order07_E order08_A order08_B order08_C order08_D order08_E
   order09_A order09_B order09_C order09_D order09_E order10_A order10_B order10_C order10_D order10_E
   order11_A order11_B order11_C order11_D order11_E order12_A order12_B order12_C order12_D order12_E
   order13_A order13_B order13_C order13_D order13_E order14_A order14_B order14_C order14_D order14_E
   order15_A order15_B order15_C order15_D order15_E order16_A order16_B order16_C order16_D order16_E
   order17_A order17_B order17_C order17_D order17_E order18_A order18_B order18_C order18_D order18_E
   order19_A order19_B order19_C order19_D order19_E order20_A order20_B order20_C order20_D order20_E
   order21_A order21_B order21_C order21_D order21_E order22_A order22_B order22_C order22_D order22_E
   order23_A order23_B order23_C order23_D order23_E order24_A order24_B order24_C order24_D order24_E
   order25_A order25_B order25_C order25_D order25_E order26_A order26_B order26_C order26_D order26_E
   order27_A order27_B order27_C order27_D order27_E order28_A order28_B order28_C order28_D order28_E
   order29_A order29_B order29_C order29_D order29_E order30_A order30_B order30_C order30_D order30_E
   order31_A order31_B order31_C order31_D order31_E order32_A order32_B order32_C order32_D order32_E
   order33_A order33_B order33_C order33_D order33_E order34_A order34_B order34_C order34_D order34_E
   order35_A order35_B order35_C order35_D order35_E order36_A order36_B order36_C order36_D order36_E
   order37_A order37_B order37_C order37_D order37_E order38_A order38_B order38_C order38_D order38_E
   order39_A order39_B order39_C order39_D order39_E order40_A order40_B order40_C order40_D order40_E
End
