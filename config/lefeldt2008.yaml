# The seven outer-rise earthquakes of Lefeldt & Grevemeyer (2008), off Central America.
results: results/lefeldt2008
events: events/lefeldt2008.csv
analyses: [location, bodywave]
providers: [EARTHSCOPE]

bodywave:
  # Table 3. It gives no densities; these are assumed.
  structure:
    - {vp: 1.5, vs: 0.0, density: 1.03, thickness: 3}
    - {vp: 6.7, vs: 3.74, density: 2.87, thickness: 6}
    - {vp: 7.2, vs: 4.1, density: 3.05, thickness: 10}
    - {vp: 8.4, vs: 4.4, density: 3.3}
  crust_thickness: 6  # the 7.2 km/s layer is altered mantle
  max_duration: 50
  model: subevents
  mechanisms: free
  # The paper takes the nodal plane that dips towards the trench, as the imaged faults do.
  events:
    "091092C": {fault_strike: 132}
    "031594A": {fault_strike: 74}
    "070494D": {fault_strike: 144}
    "061495B": {fault_strike: 137}
    "082398C": {fault_strike: 106}
    "050599E": {fault_strike: 93}
    "062904B": {fault_strike: 136}

# Tables 1, 4 and 5, and section 8. Each list of angles has the plane with the smaller dip first.
published:
  source: Lefeldt & Grevemeyer (2008)
  values:
    "091092C":
      location.latitude: 10.22 °N
      location.longitude: -86.73 °E
      location.depth: 9 km
      bodywave.depth_below_sea_floor: 30 km
      bodywave.scalar_moment: 0.82e18 N m
      bodywave.strike: 132, 298 degree
      bodywave.dip: 44, 47 degree
      bodywave.rake: -80, -100 degree
      bodywave.residual: "0.44"
    "031594A":
      location.latitude: 11.12 °N
      location.longitude: -88.08 °E
      location.depth: 15 km
      bodywave.depth_below_sea_floor: 15 km
      bodywave.scalar_moment: 1.48e18 N m
      bodywave.strike: 336, 74 degree
      bodywave.dip: 69, 71 degree
      bodywave.rake: -20, -158 degree
      bodywave.depth_below_moho: 8 to 14 km at most
    "070494D":
      location.latitude: 15.13 °N
      location.longitude: -97.28 °E
      location.depth: 17 km
      bodywave.depth_below_sea_floor: 25 km
      bodywave.scalar_moment: 5.10e18 N m
      bodywave.strike: 349, 144 degree
      bodywave.dip: 41, 52 degree
      bodywave.rake: -71, -106 degree
    "061495B":
      location.latitude: 11.72 °N
      location.longitude: -88.89 °E
      location.depth: 15 km
      bodywave.depth_below_sea_floor: 10 km
      bodywave.scalar_moment: 7.17e18 N m
      bodywave.strike: 137, 328 degree
      bodywave.dip: 31, 59 degree
      bodywave.rake: -100, -84 degree
      bodywave.depth_below_moho: 8 to 14 km at most
    "082398C":
      location.latitude: 11.73 °N
      location.longitude: -88.05 °E
      location.depth: 21 km
      bodywave.depth_below_sea_floor: 20 km
      bodywave.scalar_moment: 12.9e18 N m
      bodywave.strike: 106, 311 degree
      bodywave.dip: 41, 52 degree
      bodywave.rake: -109, -73 degree
      bodywave.rupture_length: 25 km
    "050599E":
      location.latitude: 14.33 °N
      location.longitude: -94.69 °E
      location.depth: 24 km
      bodywave.depth_below_sea_floor: 15 km
      bodywave.scalar_moment: 1.78e18 N m
      bodywave.strike: 93, 303 degree
      bodywave.dip: 43, 51 degree
      bodywave.rake: -113, -70 degree
      bodywave.residual: "0.29"
    "062904B":
      location.latitude: 10.72 °N
      location.longitude: -87.02 °E
      location.depth: 11 km
      bodywave.depth_below_sea_floor: 15 km
      bodywave.scalar_moment: 3.47e18 N m
      bodywave.strike: 136, 323 degree
      bodywave.dip: 41, 49 degree
      bodywave.rake: -96, -85 degree
      bodywave.n_subevents: "4"
