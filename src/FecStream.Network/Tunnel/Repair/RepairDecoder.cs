using FecStream.Streaming;

namespace FecStream.Network;

/// <summary>
/// Rebuilds lost source packets by decoding them as the erasures of a repair group. Groups overlap, so a packet rebuilt
/// in one group may make another group decodable.
/// </summary>
internal sealed class RepairDecoder
{
    private const int HistoryLength = 512;
    private const int MaxOpenGroups = 32;

    private readonly (long Number, byte[]? Bytes)[] _sources = new (long, byte[]?)[HistoryLength];
    private readonly List<(RepairGroup Run, int Width, byte[]?[] Parity)> _open = [];

    /// <summary>The source packets that have been rebuilt, for the caller to dequeue.</summary>
    public Queue<(long Number, byte[] Bytes)> Recovered { get; } = new();

    public void AddSource(long number, ReadOnlySpan<byte> bytes)
    {
        if (Find(number) is null)
        {
            Keep(number, bytes.ToArray());
            SolveAll();
        }
    }

    public void AddRepair(RepairFrame frame)
    {
        int index = _open.FindIndex(open => open.Run == frame.Group && open.Width == frame.Parity.Length);
        if (index < 0)
        {
            _open.RemoveRange(0, _open.Count == MaxOpenGroups ? 1 : 0);
            _open.Add((frame.Group, frame.Parity.Length, new byte[]?[frame.Group.Repairs]));
        }

        _open[index < 0 ? ^1 : index].Parity[frame.Row] = frame.Parity;
        SolveAll();
    }

    private byte[]? Find(long number) =>
        _sources[number % HistoryLength] is var (kept, bytes) && kept == number ? bytes : null;

    private void Keep(long number, byte[] bytes)
    {
        if (number >= _sources[number % HistoryLength].Number)
        {
            _sources[number % HistoryLength] = (number, bytes);
        }
    }

    private void SolveAll()
    {
        while (_open.RemoveAll(open => TrySolve(open.Run, open.Width, open.Parity)) > 0)
        {
        }
    }

    private bool TrySolve(RepairGroup group, int width, byte[]?[] parity)
    {
        int missing = 0;
        for (long number = group.First; number < group.End; number++)
        {
            missing += Find(number) is null ? 1 : 0;
        }

        if (missing == 0 || missing > parity.Count(row => row is not null))
        {
            return missing == 0;
        }

        byte[]?[] known = [.. Enumerable.Range(0, group.Sources).Select(row => Find(group.First + row)), .. parity];
        byte[][] rows = [.. known.Select(row => row?.Length > width
            ? throw new ProtocolViolationException("a repair is shorter than its sources")
            : (byte[])[.. row ?? [], .. new byte[width - (row?.Length ?? 0)]])];
        int[] erased = [.. Enumerable.Range(0, known.Length).Where(row => known[row] is null)];
        ReedSolomonCache.Get(group.Sources, group.Repairs)
            .TrySolveErasures([.. rows.Select(row => row.AsMemory())], erased);
        foreach (int row in erased.AsSpan(0, missing))
        {
            // Store the source without its padding, because it may also belong to a repair group with shorter rows.
            Keep(group.First + row, rows[row].AsSpan().TrimEnd((byte)0).ToArray());
            Recovered.Enqueue((group.First + row, rows[row]));
        }

        return true;
    }
}
