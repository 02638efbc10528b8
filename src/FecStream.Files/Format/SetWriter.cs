using FecStream.Codes;
using FecStream.Kernels;
using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>Writes parity cells and index pages at their positions in a parity file.</summary>
internal static class SetWriter
{
    public static void WriteParity(PendingFile file, SetLayout layout, long firstCell, ReadOnlySpan<byte> cells)
    {
        foreach ((int skipped, int count, long offset, _) in layout.ParityRanges(firstCell, cells.Length / Cell.Size))
        {
            file.Write(cells.Slice(skipped * Cell.Size, count * Cell.Size), offset);
        }
    }

    public static void WriteIndex(PendingFile file, SetIndex index, CancellationToken cancellationToken)
    {
        SetLayout layout = index.Layout;
        SetIdentity label = new(SetIndex.DigestOf(index.Bytes, layout), layout);
        ReedSolomonCode code = ReedSolomonCache.Get(layout.IndexRows, layout.IndexParity);
        using RentedRows rows = new(code.Rows, PageHeader.Payload);
        byte[] page = new byte[Cell.Size];
        for (int group = 0; group < layout.IndexGroups; group++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            for (int row = 0; row < code.DataRows; row++)
            {
                index.Bytes.Read((((long)row * layout.IndexGroups) + group) * PageHeader.Payload, rows.Rows[row].Span);
            }

            code.Encode(rows.Rows);
            for (int row = 0; row < code.Rows; row++)
            {
                ReadOnlySpan<byte> payload = rows.Rows[row].Span;
                PageHeader header = new(label, ((long)row * layout.IndexGroups) + group, Cell.Check(payload));
                payload[^header.Rotation..].CopyTo(page);
                header.Write(page.AsSpan(header.Rotation));
                payload[..^header.Rotation].CopyTo(page.AsSpan(header.Rotation + PageHeader.Size));
                file.Write(page, layout.IndexPageAt(header.Page));
            }
        }
    }
}
