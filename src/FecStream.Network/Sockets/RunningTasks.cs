namespace FecStream.Network;

/// <summary>Counts tasks that nobody awaits, so that a service can wait for them when it stops.</summary>
internal sealed class RunningTasks
{
    private readonly TaskCompletionSource _allEnded = new(TaskCreationOptions.RunContinuationsAsynchronously);

    // The tasks, and one more until the wait has begun.
    private int _count = 1;

    public void Start(Func<Task> work)
    {
        Interlocked.Increment(ref _count);
        _ = Task.Run(work).ContinueWith(_ => Leave(), TaskScheduler.Default);
    }

    /// <summary>No task may be started after this.</summary>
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
