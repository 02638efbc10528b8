namespace FecStream.Files;

/// <summary>A list of paths in which neighbours share the memory for their common folders.</summary>
internal sealed class PackedPaths : PackedList<string>
{
    protected override void Pack(DifferenceWriter writer, string item, string first) => writer.Text(item, first);

    protected override string Unpack(ref DifferenceReader reader, string first) => reader.Text(first);
}
