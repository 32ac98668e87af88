import static org.junit.Assert.*;

import java.util.ArrayList;
import java.util.List;
import org.junit.Before;
import org.junit.Test;

public class CartTest {
    private List<String> cart;

    @Before
    public void fill() {
        cart = new ArrayList<>(List.of("tea"));
    }

    @Test
    public void counts() {
        assertEquals("one item", 1, cart.size());
        assertEquals("tea", cart.get(0));
        assertEquals(0.5, cart.size() / 2.0, 0.01);
        assertTrue("has " + cart, cart.contains("tea"));
    }

    @Test(expected = IndexOutOfBoundsException.class)
    public void refusesABadIndex() throws Exception {
        cart.clear(); // now it is empty
        cart.get(0);
    }
}
