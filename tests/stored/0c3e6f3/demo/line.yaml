# A real SCMT line. Its speeds, gradients and places are from the Register of Infrastructure (RINF) of the
# European Union Agency for Railways, line C148. Gradients are positive uphill from Salerno.
scmt: 1
line: Salerno - Mercato S. Severino
tracks:
  - id: unico
    km:
      - {from: 0+000, to: 17+627}
    places:
      - {km: 0+000, name: Salerno}
      - {km: 1+407, name: Salerno Irno}
      - {km: 2+985, name: Fratte Villa Comunale}
      - {km: 3+420, name: Fratte}
      - {km: 9+456, name: Pellezzano}
      - {km: 10+752, name: Acquamela}
      - {km: 12+206, name: Baronissi}
      - {km: 13+953, name: Fisciano}
      - {km: 17+627, name: Mercato S. Severino}
    speeds:
      - {km: 0+000, kmh: 60}
      - {km: 2+985, kmh: 85}
      - {km: 9+456, kmh: 80}
      - {km: 10+752, kmh: 85}
    gradients:
      - {km: 0+000, permille: 0}
      - {km: 0+177, permille: 3.6}
      - {km: 0+277, permille: 18.3}
      - {km: 0+391, permille: 13.2}
      - {km: 1+407, permille: 16}
      - {km: 3+235, permille: 0}
      - {km: 3+652, permille: 14}
      - {km: 6+056, permille: 16}
      - {km: 6+793, permille: 18}
      - {km: 7+509, permille: 8}
      - {km: 7+809, permille: 16.5}
      - {km: 8+275, permille: 19.9}
      - {km: 9+287, permille: 0}
      - {km: 9+852, permille: 16}
      - {km: 11+139, permille: 20}
      - {km: 12+016, permille: 0}
      - {km: 12+536, permille: 20}
      - {km: 12+989, permille: 6.3}
      - {km: 13+366, permille: 0}
      - {km: 13+566, permille: -6}
      - {km: 13+716, permille: 0}
      - {km: 14+092, permille: -20}
      - {km: 14+372, permille: -19}
      - {km: 15+272, permille: -20}
      - {km: 16+722, permille: -10}
      - {km: 16+872, permille: 0}
      - {km: 17+272, permille: 2.2}
      - {km: 17+542, permille: 0}
