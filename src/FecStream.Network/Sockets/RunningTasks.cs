namespace FecStream.Network;

/// <summary>Counts tasks that nobody awaits, so that a service can wait for them when it stops.</summary>
internal sealed class RunningTasks
{
    private readonly TaskCompletionSource _allEnded = new(TaskCreationOptions.RunContinuationsAsynchronously);

    // The number of running tasks, plus one until WaitAsync is called.
    private int _count = 1;

    public void Start(Func<Task> work)
    {
        Interlocked.Increment(ref _count);
        _ = Task.Run(work).ContinueWith(_ => Leave(), TaskScheduler.Default);
    }

    /// <summary>Waits for all tasks to end. No task may be started after this call.</summary>
    public Task WaitAsync()
    {
        Leave();
        return _allEnded.Task;
    }

    private void Leave()
    {
        if (Interlocked.Decrement(ref _count) == 0)
        {
            _allEnded.SetResult();
        }
    }
}
