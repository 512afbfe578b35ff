\ Which of three depots should open, to supply three towns? A closed depot ships nothing.
\ The rows that say so have a big-M, on which floating-point solvers often go wrong.
minimize
 cost: 120 open_north + 90 open_east + 150 open_south
     + 2 north_a + 6 north_b + 9 north_c
     + 7 east_a + 3 east_b + 5 east_c
     + 8 south_a + 4 south_b + 1 south_c
subject to
 town_a: north_a + east_a + south_a >= 31
 town_b: north_b + east_b + south_b >= 17
 town_c: north_c + east_c + south_c >= 9
 north: north_a + north_b + north_c - 100000000 open_north <= 0
 east: east_a + east_b + east_c - 100000000 open_east <= 0
 south: south_a + south_b + south_c - 100000000 open_south <= 0
binary
 open_north open_east open_south
end
