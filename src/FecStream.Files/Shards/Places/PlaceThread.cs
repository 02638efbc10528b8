using System.Collections.Concurrent;

namespace FecStream.Files;

/// <summary>
/// A background thread that runs one place's operations in order. A place that hangs then blocks neither the other
/// places, nor the thread pool, nor the end of the process.
/// </summary>
internal sealed class PlaceThread : IDisposable
{
    private readonly BlockingCollection<Action> _jobs = [];
    private Thread? _thread;

    /// <summary>Waits until one of some jobs has ended, or the time is over.</summary>
    public static void WaitAny(List<Task> jobs, TimeSpan limit, CancellationToken token) =>
        Task.WaitAny([.. jobs], (int)Math.Clamp(Math.Ceiling(limit.TotalMilliseconds), 0, int.MaxValue), token);

    /// <summary>Starts a job for every item before it waits for any, so that all places work at once.</summary>
    public static void StartAllThenWait<T>(List<T> items, Converter<T, Task> start, Action<T, Task> wait)
    {
        List<Task> jobs = items.ConvertAll(start);
        for (int i = 0; i < jobs.Count; i++)
        {
            wait(items[i], jobs[i]);
        }
    }

    public static IOException NoAnswer(TimeSpan timeout) => new($"no answer in {timeout.TotalSeconds:0.#} seconds");

    public Task<T> Run<T>(Func<T> job)
    {
        TaskCompletionSource<T> result = new();
        _jobs.Add(() =>
        {
            try
            {
                result.SetResult(job());
            }
            catch (Exception failure)
            {
                result.SetException(failure);
            }
        });
        if (_thread is null)
        {
            _thread = new Thread(RunJobs) { IsBackground = true, Name = "Shard place" };
            _thread.Start();
        }

        return result.Task;
    }

    public Task Run(Action job) => Run(() =>
    {
        job();
        return job;
    });

    /// <summary>Lets the thread end after the jobs that it already has, and does not wait for that.</summary>
    public void Dispose() => _jobs.CompleteAdding();

    private void RunJobs()
    {
        foreach (Action job in _jobs.GetConsumingEnumerable())
        {
            job();
        }
    }
}
