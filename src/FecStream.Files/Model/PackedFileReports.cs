namespace FecStream.Files;

/// <summary>The files of a <see cref="SetReport"/>, in a few bytes each.</summary>
internal sealed class PackedFileReports : PackedList<FileReport>
{
    // Apart from their paths most reports are equal, so each distinct remainder is stored once.
    private readonly List<FileReport> _remainders = [];
    private readonly Dictionary<FileReport, int> _numbers = [];

    protected override void Pack(DifferenceWriter writer, FileReport item, FileReport first)
    {
        FileReport remainder = item with { Path = "", FoundAt = item.FoundAt is null ? null : "" };
        if (_numbers.TryAdd(remainder, _remainders.Count))
        {
            _remainders.Add(remainder);
        }

        writer.Number(_numbers[remainder]);
        writer.Text(item.Path, first.Path);
        if (item.FoundAt is not null)
        {
            writer.Text(item.FoundAt, first.FoundAt ?? first.Path);
        }
    }

    protected override FileReport Unpack(ref DifferenceReader reader, FileReport first)
    {
        FileReport remainder = _remainders[(int)reader.Number()];
        return remainder with
        {
            Path = reader.Text(first.Path),
            FoundAt = remainder.FoundAt is null ? null : reader.Text(first.FoundAt ?? first.Path),
        };
    }
}
