//! One thread that serves several protocols at once, with `wait_any`.

use std::thread;

use session_shades::{Chan, Result, Waitable, channel, session_types, wait_any};

session_types! {
    /// Reports numbers.
    type Sensor = &{ reading: ?f64.Sensor, off: end };
    /// Plugs in sensors, and at last asks for the total.
    type Control = &{ attach: ?Sensor.Control, finish: !f64.end };
}

fn serve(mut control: Chan<Control>) -> Result<()> {
    let (mut sensors, mut total) = (Vec::<Chan<Sensor>>::new(), 0.0);
    let mut read = |sensors: &mut Vec<Chan<Sensor>>, position| match sensors.swap_remove(position).offer()? {
        SensorChoice::Reading(c) => c.recv().map(|(value, c)| {
            total += value;
            sensors.push(c);
        }),
        SensorChoice::Off(c) => c.close(),
    };
    let finish = loop {
        let all: Vec<&dyn Waitable> = sensors.iter().map(|c| c as &dyn Waitable).chain([&control as _]).collect();
        let ready = wait_any(&all);
        if ready < sensors.len() {
            read(&mut sensors, ready)?;
            continue;
        }
        match control.offer()? {
            ControlChoice::Attach(c) => {
                let (sensor, c) = c.recv()?;
                sensors.push(sensor);
                control = c;
            }
            ControlChoice::Finish(c) => break c,
        }
    };
    while !sensors.is_empty() {
        let ready = wait_any(&sensors.iter().map(|c| c as &dyn Waitable).collect::<Vec<_>>());
        read(&mut sensors, ready)?;
    }
    finish.send(total)?.close()
}

fn main() -> Result<()> {
    let (server, mut control) = channel::<Control>();
    let server = thread::spawn(|| serve(server));
    for value in [0.5, 1.0, 2.0] {
        let (theirs, ours) = channel::<Sensor>();
        control = control.select(ControlChoice::Attach)?.send(theirs)?;
        thread::spawn(move || {
            (0..100)
                .try_fold(ours, |c, _| c.select(SensorChoice::Reading)?.send(value))?
                .select(SensorChoice::Off)?
                .close()
        });
    }
    let (total, control) = control.select(ControlChoice::Finish)?.recv()?;
    println!("three sensors reported {total} in all");
    assert_eq!(total, 350.0);
    control.close().and(server.join().expect("the server panicked"))
}
