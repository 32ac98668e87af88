SELECT name FROM users JOIN orders;  -- not FROM archive
SELECT total FROM orders WHERE total BETWEEN 1 AND 9 AND paid;
