using System.Buffers.Binary;
using FecStream.Files;

namespace FecStream.Fuzz;

/// <summary>
/// Writes parity files with any layout and any index, whose header parity, checksums and digest are right.
/// </summary>
internal static class SetForge
{
    private const int LongestIndex = 32 * 1024;
    private const int ParityAt = PageHeader.Size - sizeof(ulong);

    /// <summary>The choices that make a sample's own parity file.</summary>
    public static byte[] ChoicesFor(SampleSet sample) =>
        [0, 0, 0, 0, 0, 0, 0, 0, .. Choices.Count(sample.Index.AsSpan((int)sample.Label.Layout.ListAt)), 0, 0, 0, 0];

    public static void Write(string path, SampleSet sample, Choices choices)
    {
        SetLayout real = sample.Label.Layout;
        SetLayout layout = new(
            real.DataCells ^ choices.Number(2), real.Groups ^ (int)choices.Number(2), real.ParityRows ^ choices.Byte(),
            real.Entries ^ (int)choices.Number(2), IndexBytes: 0, real.IndexParity ^ choices.Byte());
        byte[] list = choices.Counted(), cells = [.. sample.ParityCells];
        layout = layout with { IndexBytes = layout.ListAt + list.Length };
        if (layout is not { IsValid: true, IndexBytes: <= LongestIndex })
        {
            File.WriteAllBytes(path, sample.Parity);
        }
        else
        {
            byte[] bytes = new byte[layout.IndexBytes];
            sample.Index.AsSpan(0, (int)Math.Min(real.HashesAt, layout.HashesAt)).CopyTo(bytes);
            sample.Index.AsSpan((int)real.HashesAt, 16 * Math.Min(real.Entries, layout.Entries))
                .CopyTo(bytes.AsSpan((int)layout.HashesAt));
            list.CopyTo(bytes, layout.ListAt);
            Array.Resize(ref cells, (int)Math.Min(cells.Length, layout.ParityCells * Cell.Size));
            choices.Flip(cells);
            Write(path, layout, bytes, cells, choices);
        }

        ChangeHeaders(path, choices);
    }

    private static void Write(string path, SetLayout layout, byte[] bytes, byte[] cells, Choices choices)
    {
        using SetIndex index =
            new(layout, new ScratchStorage(null), new StoredSetSettings("", false, 0, 0, []), new EntryTable(null));
        using PendingFile file = new(path, new Disk());
        choices.Flip(bytes.AsSpan(0, (int)layout.ListAt));
        index.Bytes.Write<byte>(0, bytes);
        index.SetSums(layout.DataCells, [.. cells.Chunk(Cell.Size).Select(cell => CellChecksums.Of(cell))]);
        file.Begin(layout.StoredBytes);
        SetWriter.WriteParity(file, layout, layout.DataCells, cells);
        SetWriter.WriteIndex(file, index, default);
        file.Commit(0b110_000_000, old: null);
    }

    // Copies of the first header, changed and sealed again, land on any page.
    private static void ChangeHeaders(string path, Choices choices)
    {
        using FileStream file = File.Open(path, FileMode.Open);
        byte[] header = new byte[PageHeader.Size];
        file.ReadExactly(header);
        for (int count = choices.Below(10); count > 0; count--)
        {
            choices.Flip(header);
            BinaryPrimitives.WriteUInt64LittleEndian(
                header.AsSpan(ParityAt), PageHeader.Code.Parity(header.AsSpan(0, ParityAt)));
            file.Position = choices.Below(32) * Cell.Size;
            file.Write(header);
        }
    }
}
