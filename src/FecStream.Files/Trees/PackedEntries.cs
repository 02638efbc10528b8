using System.Runtime.InteropServices;

namespace FecStream.Files;

/// <summary>A list of entries that takes about a quarter of the memory of their objects.</summary>
internal sealed class PackedEntries : PackedList<TreeEntry>
{
    /// <summary>Adds an entry, and returns its place in this list.</summary>
    public EntryReference Store(TreeEntry entry)
    {
        Add(entry);
        return new EntryReference(this, Count - 1);
    }

    protected override void Pack(DifferenceWriter writer, TreeEntry item, TreeEntry first)
    {
        FileStat stat = item.Stat, model = first.Stat;
        Span<long> words = WordsOf(ref stat), modelWords = WordsOf(ref model);
        for (int i = 0; i < words.Length; i++)
        {
            writer.Number(words[i], modelWords[i]);
        }

        writer.Text(item.Path, first.Path);
        writer.Text(item.Target, first.Target);
        writer.Number(item.Number, first.Number);
        writer.Number(item.Offset, first.Offset);
    }

    protected override TreeEntry Unpack(ref DifferenceReader reader, TreeEntry first)
    {
        FileStat stat = first.Stat;
        foreach (ref long word in WordsOf(ref stat))
        {
            word = reader.Number(word);
        }

        return new TreeEntry(reader.Text(first.Path), stat, reader.Text(first.Target))
        {
            Number = (int)reader.Number(first.Number),
            Offset = reader.Number(first.Offset),
        };
    }

    // A FileStat is packed as raw words, so that a field that is added to it cannot be forgotten here. It has 64-bit
    // fields, so its size is a whole number of words.
    private static Span<long> WordsOf(ref FileStat stat) =>
        MemoryMarshal.Cast<FileStat, long>(new Span<FileStat>(ref stat));
}
