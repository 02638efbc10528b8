namespace FecStream.Streaming;

/// <summary>Runs some work on each group of a stripe, on several threads.</summary>
internal static class GroupLoop
{
    /// <summary>
    /// Hands out the groups one at a time. A plain parallel loop hands out long ranges, and since a stripe has only a
    /// few dozen groups, one thread would often finish long after the others.
    /// </summary>
    public static void Run(int groups, ParallelOptions parallel, Action<int> work)
    {
        int taken = 0;
        int threads = parallel.MaxDegreeOfParallelism > 0 ? Math.Min(groups, parallel.MaxDegreeOfParallelism) : groups;
        Parallel.For(0, threads, parallel, _ =>
        {
            for (int group; (group = Interlocked.Increment(ref taken) - 1) < groups;)
            {
                parallel.CancellationToken.ThrowIfCancellationRequested();
                work(group);
            }
        });
    }
}
