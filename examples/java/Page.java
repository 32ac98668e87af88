class Page {
    Node menu(List<Item> items) {
        return <ul class="menu">
            {items.stream().map(it -> <li id={it.id()}>{it.name()} &amp; more</li>)}
        </ul>;
    }
}
