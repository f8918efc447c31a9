CREATE TABLE bought AS FROM read_csv('bought.csv', header = false, names = ['b', 'p']);
SELECT x.p, y.p FROM bought x JOIN bought y USING (b) WHERE x.p < y.p GROUP BY ALL HAVING count(*) >= 100;
