WITH recent AS (SELECT * FROM shop.orders WHERE placed > :since)
SELECT c.name, rank() OVER (ORDER BY sum(r.total) DESC) AS place
FROM recent r JOIN customers c ON c.id = r.customer
GROUP BY c.name;

update customers set seen = ? where id = ?;
