using System.Runtime.ExceptionServices;

namespace FecStream.Streaming;

/// <summary>A parallel loop whose iterations start one at a time, in ascending order.</summary>
/// <remarks>
/// A plain parallel loop gives each thread a long range. A disk would then be read in several places at once, and with
/// only a few dozen iterations, one thread would often finish long after the others.
/// </remarks>
internal static class ParallelLoop
{
    /// <summary>Runs the loop. If an iteration throws, no more are started, and its exception is thrown.</summary>
    public static void Run(int count, ParallelOptions parallel, Action<int> step) =>
        Run(count, int.MaxValue, parallel, i => step((int)i));

    /// <summary>Runs the loop on no more than <paramref name="maxThreads"/> of the threads that it may use.</summary>
    public static void Run(long count, int maxThreads, ParallelOptions parallel, Action<long> step)
    {
        int allowed = parallel.MaxDegreeOfParallelism > 0 ? parallel.MaxDegreeOfParallelism : int.MaxValue;
        int threads = (int)Math.Min(count, Math.Min(maxThreads, allowed));
        if (threads > 1)
        {
            RunOnThreads(count, threads, parallel, step);
        }
        else
        {
            for (long i = 0; i < count && !parallel.CancellationToken.IsCancellationRequested; i++)
            {
                step(i);
            }
        }

        parallel.CancellationToken.ThrowIfCancellationRequested();
    }

    private static void RunOnThreads(long count, int threads, ParallelOptions parallel, Action<long> step)
    {
        long next = 0;
        try
        {
            Parallel.For(0, threads, parallel, (_, loop) =>
            {
                for (long i; !loop.ShouldExitCurrentIteration && (i = Interlocked.Increment(ref next) - 1) < count;)
                {
                    step(i);
                }
            });
        }
        catch (AggregateException failure)
        {
            ExceptionDispatchInfo.Throw(failure.InnerExceptions[0]);
        }
    }
}
