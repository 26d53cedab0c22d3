import { uuidNames } from '../../sim/stacks/names.js';
import type { BrowserOptions, UuidNames } from './setup.js';

// The assigned numbers of the Web Bluetooth registries.
const SERVICES = `
1800=generic_access 1801=generic_attribute 1802=immediate_alert 1803=link_loss 1804=tx_power
1805=current_time 1806=reference_time_update 1807=next_dst_change 1808=glucose 1809=health_thermometer
180a=device_information 180d=heart_rate 180e=phone_alert_status 180f=battery_service 1810=blood_pressure
1811=alert_notification 1812=human_interface_device 1813=scan_parameters 1814=running_speed_and_cadence
1815=automation_io 1816=cycling_speed_and_cadence 1818=cycling_power 1819=location_and_navigation
181a=environmental_sensing 181b=body_composition 181c=user_data 181d=weight_scale 181e=bond_management
181f=continuous_glucose_monitoring 1820=internet_protocol_support 1821=indoor_positioning
1822=pulse_oximeter 1823=http_proxy 1824=transport_discovery 1825=object_transfer 1826=fitness_machine
1827=mesh_provisioning 1828=mesh_proxy 1829=reconnection_configuration`;

const CHARACTERISTICS = `
2a00=gap.device_name 2a01=gap.appearance 2a02=gap.peripheral_privacy_flag 2a03=gap.reconnection_address
2a04=gap.peripheral_preferred_connection_parameters 2a05=gatt.service_changed 2a06=alert_level
2a07=tx_power_level 2a08=date_time 2a09=day_of_week 2a0a=day_date_time 2a0b=exact_time_100
2a0c=exact_time_256 2a0d=dst_offset 2a0e=time_zone 2a0f=local_time_information 2a10=secondary_time_zone
2a11=time_with_dst 2a12=time_accuracy 2a13=time_source 2a14=reference_time_information 2a15=time_broadcast
2a16=time_update_control_point 2a17=time_update_state 2a18=glucose_measurement 2a19=battery_level
2a1a=battery_power_state 2a1b=battery_level_state 2a1c=temperature_measurement 2a1d=temperature_type
2a1e=intermediate_temperature 2a1f=temperature_celsius 2a20=temperature_fahrenheit 2a21=measurement_interval
2a22=boot_keyboard_input_report 2a23=system_id 2a24=model_number_string 2a25=serial_number_string
2a26=firmware_revision_string 2a27=hardware_revision_string 2a28=software_revision_string
2a29=manufacturer_name_string 2a2a=ieee_11073-20601_regulatory_certification_data_list 2a2b=current_time
2a2c=magnetic_declination 2a2f=position_2d 2a30=position_3d 2a31=scan_refresh
2a32=boot_keyboard_output_report 2a33=boot_mouse_input_report 2a34=glucose_measurement_context
2a35=blood_pressure_measurement 2a36=intermediate_cuff_pressure 2a37=heart_rate_measurement
2a38=body_sensor_location 2a39=heart_rate_control_point 2a3a=removable 2a3b=service_required
2a3c=scientific_temperature_celsius 2a3d=string 2a3e=network_availability 2a3f=alert_status
2a40=ringer_control_point 2a41=ringer_setting 2a42=alert_category_id_bit_mask 2a43=alert_category_id
2a44=alert_notification_control_point 2a45=unread_alert_status 2a46=new_alert
2a47=supported_new_alert_category 2a48=supported_unread_alert_category 2a49=blood_pressure_feature
2a4a=hid_information 2a4b=report_map 2a4c=hid_control_point 2a4d=report 2a4e=protocol_mode
2a4f=scan_interval_window 2a50=pnp_id 2a51=glucose_feature 2a52=record_access_control_point
2a53=rsc_measurement 2a54=rsc_feature 2a55=sc_control_point 2a56=digital 2a57=digital_output 2a58=analog
2a59=analog_output 2a5a=aggregate 2a5b=csc_measurement 2a5c=csc_feature 2a5d=sensor_location
2a5e=plx_spot_check_measurement 2a5f=plx_continuous_measurement 2a60=plx_features
2a62=pulse_oximetry_control_point 2a63=cycling_power_measurement 2a64=cycling_power_vector
2a65=cycling_power_feature 2a66=cycling_power_control_point 2a67=location_and_speed 2a68=navigation
2a69=position_quality 2a6a=ln_feature 2a6b=ln_control_point 2a6c=elevation 2a6d=pressure 2a6e=temperature
2a6f=humidity 2a70=true_wind_speed 2a71=true_wind_direction 2a72=apparent_wind_speed
2a73=apparent_wind_direction 2a74=gust_factor 2a75=pollen_concentration 2a76=uv_index 2a77=irradiance
2a78=rainfall 2a79=wind_chill 2a7a=heat_index 2a7b=dew_point 2a7d=descriptor_value_changed
2a7e=aerobic_heart_rate_lower_limit 2a7f=aerobic_threshold 2a80=age 2a81=anaerobic_heart_rate_lower_limit
2a82=anaerobic_heart_rate_upper_limit 2a83=anaerobic_threshold 2a84=aerobic_heart_rate_upper_limit
2a85=date_of_birth 2a86=date_of_threshold_assessment 2a87=email_address 2a88=fat_burn_heart_rate_lower_limit
2a89=fat_burn_heart_rate_upper_limit 2a8a=first_name 2a8b=five_zone_heart_rate_limits 2a8c=gender
2a8d=heart_rate_max 2a8e=height 2a8f=hip_circumference 2a90=last_name 2a91=maximum_recommended_heart_rate
2a92=resting_heart_rate 2a93=sport_type_for_aerobic_and_anaerobic_thresholds
2a94=three_zone_heart_rate_limits 2a95=two_zone_heart_rate_limit 2a96=vo2_max 2a97=waist_circumference
2a98=weight 2a99=database_change_increment 2a9a=user_index 2a9b=body_composition_feature
2a9c=body_composition_measurement 2a9d=weight_measurement 2a9e=weight_scale_feature 2a9f=user_control_point
2aa0=magnetic_flux_density_2D 2aa1=magnetic_flux_density_3D 2aa2=language 2aa3=barometric_pressure_trend
2aa4=bond_management_control_point 2aa5=bond_management_feature 2aa6=gap.central_address_resolution_support
2aa7=cgm_measurement 2aa8=cgm_feature 2aa9=cgm_status 2aaa=cgm_session_start_time 2aab=cgm_session_run_time
2aac=cgm_specific_ops_control_point 2aad=indoor_positioning_configuration 2aae=latitude 2aaf=longitude
2ab0=local_north_coordinate 2ab1=local_east_coordinate 2ab2=floor_number 2ab3=altitude 2ab4=uncertainty
2ab5=location_name 2ab6=uri 2ab7=http_headers 2ab8=http_status_code 2ab9=http_entity_body
2aba=http_control_point 2abb=https_security 2abc=tds_control_point 2abd=ots_feature 2abe=object_name
2abf=object_type 2ac0=object_size 2ac1=object_first_created 2ac2=object_last_modified 2ac3=object_id
2ac4=object_properties 2ac5=object_action_control_point 2ac6=object_list_control_point
2ac7=object_list_filter 2ac8=object_changed 2ac9=resolvable_private_address_only
2acc=fitness_machine_feature 2acd=treadmill_data 2ace=cross_trainer_data 2acf=step_climber_data
2ad0=stair_climber_data 2ad1=rower_data 2ad2=indoor_bike_data 2ad3=training_status
2ad4=supported_speed_range 2ad5=supported_inclination_range 2ad6=supported_resistance_level_range
2ad7=supported_heart_rate_range 2ad8=supported_power_range 2ad9=fitness_machine_control_point
2ada=fitness_machine_status 2aed=date_utc`;

const DESCRIPTORS = `
2900=gatt.characteristic_extended_properties 2901=gatt.characteristic_user_description
2902=gatt.client_characteristic_configuration 2903=gatt.server_characteristic_configuration
2904=gatt.characteristic_presentation_format 2905=gatt.characteristic_aggregate_format 2906=valid_range
2907=external_report_reference 2908=report_reference 2909=number_of_digitals 290a=value_trigger_setting
290b=es_configuration 290c=es_measurement 290d=es_trigger_setting 290e=time_trigger_setting`;

const parse = (list: string): Record<string, number> =>
  Object.fromEntries(
    [...list.matchAll(/(\w+)=(\S+)/g)].map(([, uuid = '', name = '']) => [name, parseInt(uuid, 16)] as const),
  );

/** The names that a page may give for UUIDs. Without a platform, noble's own spellings count too. */
export function namesFor({ platform }: BrowserOptions): UuidNames {
  const others = platform ? undefined : uuidNames();
  return {
    service: { ...others?.service, ...parse(SERVICES) },
    // The registry has a file's ending in one name, and Chrome doesn't.
    characteristic: {
      ...(others && { ...others.characteristic, 'local_east_coordinate.xml': 0x2ab1 }),
      ...parse(CHARACTERISTICS),
    },
    descriptor: { ...others?.descriptor, ...parse(DESCRIPTORS) },
  };
}
