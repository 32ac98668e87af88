#!/usr/bin/env ruby
# frozen_string_literal: true

# Prints the precision and recall of the two Ruby outlines on each folder, as rows of a table.
#
# Usage: accuracy.rb GLL FOLDER...
#
# A method is right if Ripper finds it in the same file under the same qualified name. Files that
# Ripper refuses do not count. A receiver in parentheses, as in `def (a = b).f`, counts as `()`.

require "json"
require "open3"
require "ripper"

ROOT = File.expand_path("../..", __dir__)
GRAMMARS = %w[grammars/ruby-outline.gll examples/seas/ruby-indent.gll].freeze

def spelling(node)
  case node
  in [:const_path_ref, outer, inner] then "#{spelling(outer)}::#{spelling(inner)}"
  in [:top_const_ref, name] then "::#{spelling(name)}"
  in [:const_ref | :var_ref | :vcall, name] then spelling(name)
  in [Symbol, String => text, _] then text.encode("UTF-8")
  else "()"
  end
end

# The qualified names of the methods in a tree of Ripper's. Only modules and classes qualify.
def methods_in(node, outer = [])
  return [] unless node.is_a?(Array)

  named = ->(*names) { [[*outer, *names.map { spelling(_1) }].join(".")] }
  case node
  in [:module | :class, name, *head, body]
    methods_in(head, outer) + methods_in(body, named[name])
  in [:def, name, *rest] then named[name] + methods_in(rest, outer)
  in [:defs, receiver, _, name, *rest] then named[receiver, name] + methods_in(rest, outer)
  else node.flat_map { methods_in(_1, outer) }
  end
end

# The methods of each file that Ripper reads.
def expected_in(folder)
  Dir.glob("**/*.rb", base: folder).filter_map do |file|
    path = File.join(folder, file)
    next unless File.lstat(path).file?

    tree = Ripper.sexp(File.read(path, mode: "rb:BOM|UTF-8"))
    [file, methods_in(tree)] if tree
  rescue ArgumentError # an unknown encoding
    nil
  end.to_h
end

def found_in(folder, gll, grammar)
  command = [gll, "extract", "-g", File.join(ROOT, grammar), "--select", "Method"]
  output, = Open3.capture2(*command, "--no-ignore", ".", chdir: folder)
  nodes = output.force_encoding("UTF-8").lines.map { JSON.parse(_1) }
  by_file = nodes.group_by { _1["file"].delete_prefix("./") }
  by_file.transform_values { |all| all.map { _1["qualified"].sub(/\(.*\)/m, "()") } }
end

def percent(part, whole) = format("%.2f%%", 100.0 * part / whole)

abort "usage: accuracy.rb GLL FOLDER..." if ARGV.size < 2
gll, *folders = ARGV

puts "| Corpus | Grammar | Methods | Missed | Extra | Precision | Recall |"
puts "|---|---|--:|--:|--:|--:|--:|"
folders.each do |folder|
  expected = expected_in(folder)
  total = expected.values.sum(&:size)
  abort "#{folder} holds no Ruby methods" if total.zero?

  GRAMMARS.each do |grammar|
    found = found_in(folder, File.expand_path(gll), grammar).slice(*expected.keys)
    listed = found.values.sum(&:size)
    right = found.sum do |file, names|
      wanted = expected[file].tally
      names.tally.sum { |name, count| [count, wanted.fetch(name, 0)].min }
    end
    cells = [folder, File.basename(grammar, ".gll"), total, total - right, listed - right]
    puts "| #{[*cells, percent(right, listed), percent(right, total)].join(' | ')} |"
  end
end
