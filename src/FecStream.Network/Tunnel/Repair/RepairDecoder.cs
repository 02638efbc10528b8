using FecStream.Codes;

namespace FecStream.Network;

/// <summary>
/// Rebuilds lost source packets by decoding them as the erasures of a repair group. Groups overlap, so a packet rebuilt
/// in one group may make another group decodable.
/// </summary>
internal sealed class RepairDecoder
{
    private const int Remembered = 512;
    private const int MaxOpenRuns = 32;

    private readonly (long Number, byte[]? Bytes)[] _sources = new (long, byte[]?)[Remembered];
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
        int index = _open.FindIndex(open => open.Run == frame.Run && open.Width == frame.Parity.Length);
        if (index < 0)
        {
            _open.RemoveRange(0, _open.Count == MaxOpenRuns ? 1 : 0);
            _open.Add((frame.Run, frame.Parity.Length, new byte[]?[frame.Run.Repairs]));
        }

        _open[index < 0 ? ^1 : index].Parity[frame.Row] = frame.Parity;
        SolveAll();
    }

    private byte[]? Find(long number) =>
        _sources[number % Remembered] is var (kept, bytes) && kept == number ? bytes : null;

    private void Keep(long number, byte[] bytes)
    {
        if (number >= _sources[number % Remembered].Number)
        {
            _sources[number % Remembered] = (number, bytes);
        }
    }

    private void SolveAll()
    {
        while (_open.RemoveAll(open => TrySolve(open.Run, open.Width, open.Parity)) > 0)
        {
        }
    }

    private bool TrySolve(RepairGroup run, int width, byte[]?[] parity)
    {
        int missing = 0;
        for (long number = run.First; number < run.End; number++)
        {
            missing += Find(number) is null ? 1 : 0;
        }

        if (missing == 0 || missing > parity.Count(row => row is not null))
        {
            return missing == 0;
        }

        byte[]?[] known = [.. Enumerable.Range(0, run.Sources).Select(row => Find(run.First + row)), .. parity];
        byte[][] rows = [.. known.Select(row => row?.Length > width
            ? throw new ProtocolViolation("a repair is shorter than its sources")
            : (byte[])[.. row ?? [], .. new byte[width - (row?.Length ?? 0)]])];
        int[] erased = [.. Enumerable.Range(0, known.Length).Where(row => known[row] is null)];
        ReedSolomonCode.Of(run.Sources, run.Repairs).TrySolveErasures([.. rows.Select(row => row.AsMemory())], erased);
        foreach (int row in erased.AsSpan(0, missing))
        {
            // Store the source without its padding, because it may also belong to a repair group with shorter rows.
            Keep(run.First + row, rows[row].AsSpan().TrimEnd((byte)0).ToArray());
            Recovered.Enqueue((run.First + row, rows[row]));
        }

        return true;
    }
}
